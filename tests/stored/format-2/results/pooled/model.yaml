"name": "relaxation"
"label": "Relaxation to a level"
"source": "Made for these tests"
"notes":
- "It uses every key of a model file but extends and total."
"states":
  "x":
    "label": "smokers"
    "bounds":
    - !!float "0.05"
    - !!float "0.95"
    "initial": !!float "0.5"
"parameters":
  "inflow":
    "bounds":
    - !!float "0.0001"
    - !!float "0.5"
    "value": !!float "0.008"
  "rate":
    "label": "quitting"
    "bounds":
    - !!float "0.001"
    - !!float "1.0"
    "prior":
      "distribution": "lognormal"
      "centre": !!float "0.1"
      "sd": !!float "1.0"
    "value": !!float "0.1"
"definitions":
  "outflow": "rate*x"
"equations":
  "x": "inflow - outflow"
"observables":
  "current_smoking": "x"
"free":
- "inflow"
- "rate"
- "x"
"free_short":
- "rate"
- "x"
"reproduction":
  "formula": "inflow/rate"
  "caveat": "This is the long-run level."
"control":
  "controls":
    "u":
      "label": "help"
      "bounds":
      - !!float "0.0"
      - !!float "0.2"
      "weight": !!float "20.0"
  "equations":
    "x": "inflow - (rate + u)*x"
  "weights":
    "x": !!float "1.0"
