# yaml-language-server: $schema=schemas/config.schema.json
seed: 1
studies:
  india-secondhand:
    title: Secondhand smoke at home in India
    data: [data/india.csv]
    model: secondhand
    region: India
    sex: both
    indicators: [secondhand_home]
    free: [Lambda, sigma, P]
    offsets:
      GATS: [GATS-1, GATS-2] # a different survey from the latest, NFHS-5

  india-men:
    title: Tobacco use among men in India
    data: [data/india.csv]
    model: quitting
    region: India
    sex: male
    indicators: [tobacco_use]
    offsets: # from NFHS-5 and NFHS-6, whose definition the curves follow
      ages 15-49: [NFHS-3, NFHS-4]
      GATS: [GATS-1, GATS-2]
    plan_surveys_every: 3

  india-states:
    title: Tobacco use among men in India's states
    data: [data/india_states.csv]
    model: quitting
    region: all
    sex: male
    indicators: [tobacco_use]
    pool: true
    offsets:
      ages 15-49: [NFHS-3, NFHS-4]
    project_to: 2030

  india-who:
    title: WHO's estimates of tobacco use in India
    data: [data/india_who.csv]
    model: quitting
    region: India
    sex: both
    indicators: [tobacco_use]
    free: [b, d, P]

  great-britain:
    title: Cigarette smoking in Great Britain
    data: [data/great_britain.csv]
    # The surveys fix all three of its states. In `quitting`, two thirds of 1974's smokers would be
    # occasional ones by assumption, who cannot quit.
    model: never-current-former
    region: Great Britain
    sex: both
    indicators: [current_smoking, never_smoking]
    # Turnover is known: adults live about 60 years from the age of 16. If it is fitted, it trades
    # off against initiation, which then falls to nothing.
    values: { a: 0.0167 }
    free: [b, d, P, S]
    breaks:
      - 2000 # weighting begins
      - { year: 2012, indicators: [never_smoking] } # 16- and 17-year-olds are reclassified
      - 2020 # data collection changes,
      - 2021 # and changes again
    project_to: 2040
    scenarios:
      more quitting: { start: 2027, scale: { quitting: 1.5 } }
      less initiation: { start: 2027, scale: { initiation: 0.5 } }

  six-models:
    title: Six models of smoking in Great Britain
    data: [data/great_britain.csv]
    model: [never-current-former, quitting, chain, cancer, asthma, secondhand]
    region: Great Britain
    sex: both
    indicators: [current_smoking] # the one that all six observe
    breaks: [2000, 2020, 2021]
    bayes: false
    rivals: false
    project_to: 2040
    scenarios:
      less initiation: { start: 2027, scale: { initiation: 0.5 } }
