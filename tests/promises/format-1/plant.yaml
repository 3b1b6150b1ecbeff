T0: 35
C0: 60
theta: 0.25
beta: 0.2
subsystems:
  007: {n: 4, r: 0.9, a: 3, c: 8, t: 3, parts: 2}
  Pump A: {n: 4, r: 0.85, a: 2, c: 7.5, t: 4, parts: 5}
  Cooler: {n: 3, r: 0.8, a: 2, c: 4.25, t: 5, parts: 1}
