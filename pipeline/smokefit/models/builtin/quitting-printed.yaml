name: quitting-printed
extends: quitting
label: The quitting model with the paper's misprint
notes:
  - L gains b*P*L while P loses b*P*S, as in the paper's equations 9 and 38, so the flows do not balance.
equations:
  L: b*P*L - a*L - c*L*S
