"""Spreadsheets: customers, fleets and road distances, as delimited text or in a workbook."""
