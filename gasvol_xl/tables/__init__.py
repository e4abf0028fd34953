"""Untidy cells and files into market objects; results into tables and saved models."""
