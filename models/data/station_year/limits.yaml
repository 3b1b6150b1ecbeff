R_min: 0.9
