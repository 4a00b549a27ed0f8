seed: 7
studies:
  study:
    title: Synthetic data in format 3
    data: [{path: surveys.csv, units: percent}]
    model: model.yaml
    region: Synthetic
    sex: both
    age: 15+
    residence: total
    source: [synthetic A, synthetic B]
    indicators: [current_smoking]
    years: [1990, 2001]
    operators: [caputo]
    bayes: true
    rivals: false
    free: [rate, x]
    values: {inflow: 0.008}
    priors:
      order: {bounds: [0.4, 1]}
    memory_start: 1990
    offsets: {earlier: [synthetic A]}
    breaks: [{year: 1998, indicators: [current_smoking]}]
    offset_sd: 0.05
    design_effect: 2
    plan_surveys_every: 2
    project_to: 2006
    scenarios:
      more quitting: {start: 2002, scale: {quitting: 1.5}}
    target: {fall: 30, base_year: 1995}
    control: {start: 2002, until: 2006}
  changing:
    data: [surveys.csv]
    model: model.yaml
    sex: both
    bayes: false
    free: [rate, x]
    values: {inflow: 0.008, order: 0.9}
    vary:
      rate: {steps: [1996], covariate: price}
    covariates: {price: {path: prices.csv, between: hold}}
  pooled:
    data: [regions.csv]
    model: model.yaml
    sex: both
    bayes: false
    pool: true
  several:
    data: [surveys.csv]
    model: [{model: model.yaml, name: mine, free: [rate, x]}, never-current-former]
    sex: both
    bayes: false
    operators: []
    scenarios:
      more quitting: {start: 2002, scale: {quitting: 1.5}}
