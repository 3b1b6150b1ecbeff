C0: 130
W0: 191
max_units: 8
