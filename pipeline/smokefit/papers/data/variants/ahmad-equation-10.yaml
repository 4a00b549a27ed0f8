name: ahmad-equation-10
extends: quitting
equations:
  S: c*L*S + f*Q - (a + d)
