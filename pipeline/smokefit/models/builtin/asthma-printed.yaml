name: asthma-printed
extends: asthma
label: The asthma model with the paper's equation for L
notes:
  - L gains r1*B1 and w*L, which no other state loses, so the flows do not balance.
equations:
  L: r*A + r1*B1 - (alpha3 + delta3 - w)*L + rho3*B3
