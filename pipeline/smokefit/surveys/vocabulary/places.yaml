# Places that ISO's lists lack, or name in another way than publishers do.

# By ISO code: the name to show, then other names.
countries:
  BHS: [Bahamas, "Bahamas, The"]
  BRN: [Brunei]
  CIV: [Côte d'Ivoire, Ivory Coast]
  COD: [Democratic Republic of the Congo, "Congo, Dem. Rep.", DR Congo, Congo Democratic Republic]
  COG: [Congo, "Congo, Rep."]
  CPV: [Cabo Verde, Cape Verde]
  CZE: [Czechia]
  EGY: [Egypt, "Egypt, Arab Rep."]
  FSM: [Micronesia, "Micronesia, Fed. Sts.", Micronesia (country)]
  GBR: [United Kingdom, UK]
  HKG: [Hong Kong, "Hong Kong SAR, China"]
  IRN: [Iran, "Iran, Islamic Rep."]
  KOR: [South Korea, Republic of Korea, "Korea, Rep.", Korea]
  LAO: [Laos, Lao PDR]
  MAC: [Macao, "Macao SAR, China", Macau]
  MKD: [North Macedonia, Macedonia, The former Yugoslav Republic of Macedonia]
  MMR: [Myanmar, Burma]
  PRK: [North Korea, "Korea, Dem. People's Rep."]
  PSE: [Palestine, West Bank and Gaza, occupied Palestinian territory,
        "occupied Palestinian territory, including east Jerusalem"]
  RUS: [Russia]
  SWZ: [Eswatini, Swaziland]
  TLS: [Timor-Leste, East Timor, Timor]
  TUR: [Türkiye, Turkey]
  VEN: [Venezuela, "Venezuela, RB"]
  YEM: [Yemen, "Yemen, Rep."]

# Codes that are not ISO's.
codes: {XKX: Kosovo, XK: Kosovo, UK: United Kingdom, EL: Greece}

# The groups of countries in WHO's files, by code.
WHO regions:
  AFR: Africa (WHO)
  AMR: Americas (WHO)
  EMR: Eastern Mediterranean (WHO)
  EUR: Europe (WHO)
  SEAR: South-East Asia (WHO)
  WPR: Western Pacific (WHO)
  953: Africa (WHO)
  954: Americas (WHO)
  955: South-East Asia (WHO)
  956: Europe (WHO)
  957: Eastern Mediterranean (WHO)
  958: Western Pacific (WHO)
  "001": World
  WB_LI: Low income (World Bank)
  WB_LMI: Lower-middle income (World Bank)
  WB_UMI: Upper-middle income (World Bank)
  WB_HI: High income (World Bank)

# Spellings that change between rounds of one survey.
renamed:
  global: World
  wld: World
  all india: India
  maharastra: Maharashtra
  nct delhi: Delhi
  orissa: Odisha
  pondicherry: Puducherry
  uttaranchal: Uttarakhand

# Wholes that ISO's list of subdivisions does not show.
parts:
  United Kingdom: [Great Britain, England, Wales, Scotland, Northern Ireland, London, East Midlands,
                   West Midlands, Yorkshire and the Humber, East of England]
  Great Britain: [England, Wales, Scotland, England and Wales]
  England and Wales: [England, Wales]
  England: [London, Yorkshire and the Humber, East Midlands, West Midlands, East of England]
  Dadra and Nagar Haveli and Daman and Diu: [Dadra and Nagar Haveli, Daman and Diu]

# Totals over countries, as regular expressions: whole names, and words within a name.
groups:
  names: [world, total, all regions, canada excluding territories,
          'eu ?\d*( \d{4})?', 'ea ?\d+', oavg, afro, amro, emro, euro, searo,
          wpro]
  words: [who, nationwide, national median, africa, asia, 'americas?', oceania, europe, european union,
          euro area, oecd, middle east, western pacific, eastern mediterranean, arab world, income,
          ida, ibrd, small states, dividend, countries, all states, fragile, not classified, sdi]
