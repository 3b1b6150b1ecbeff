max_units: 7
