Route #1: 1 2 3
Route #2:
Cost 20
Distances exact
