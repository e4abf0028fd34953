from gasvol_xl.cli import main

main()
