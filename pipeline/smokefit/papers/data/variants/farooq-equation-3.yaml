name: farooq-equation-3
extends: chain
equations:
  S: beta1*O + beta2*S*Qt - (nu + delta + epsilon)
