"""The store behind the handles, and the add-ins for Excel and LibreOffice."""
