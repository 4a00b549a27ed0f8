name: constant-rate
label: The simplest case on which a scheme or an adjoint can be tried
states:
  x: {initial: 1}
equations:
  x: 1
control:
  controls:
    u: {}
  equations:
    x: 1 + u
  weights: {x: 1}
