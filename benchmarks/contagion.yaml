name: contagion
label: Smoking spreads by contact, and smokers quit
states:
  x: {initial: 0.3, bounds: [0.01, 0.9], label: smokers}
parameters:
  b: {value: 0.2, bounds: [0.001, 2], label: initiation}
  d: {value: 0.1, bounds: [0.001, 2], label: quitting}
equations:
  x: b*x*(1 - x) - d*x
observables:
  current_smoking: x
free: [b, d, x]
levers: {initiation: [b], quitting: [d]}
