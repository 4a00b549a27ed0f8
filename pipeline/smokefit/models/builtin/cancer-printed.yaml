name: cancer-printed
extends: cancer
label: The cancer model with the paper's misprints
notes:
  - I has -mu, so it grows without bound, and N leaves out T.
definitions:
  N: P + IL + IC + I + C + R
equations:
  I: alpha2*IC - (alpha3 + gamma3 - mu)*I
