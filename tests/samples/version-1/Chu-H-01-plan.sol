Route #1: 2 4 3
Route #2: 5
Cost 387.5
Distances floor
