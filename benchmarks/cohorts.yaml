name: cohorts
label: A closed group takes up smoking, and then quits
states:
  p: {initial: 0.2, bounds: [0.01, 0.6], label: future smokers}
  x: {initial: 0.3, bounds: [0.01, 0.9], label: smokers}
parameters:
  b: {value: 0.1, bounds: [0.001, 1], label: initiation}
  d: {value: 0.1, bounds: [0.001, 1], label: quitting}
equations:
  p: -b*p
  x: b*p - d*x
observables:
  current_smoking: x
free: [b, d, p, x]
levers: {initiation: [b], quitting: [d]}
