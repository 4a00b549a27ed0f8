# The headings that tables use, by the role of their column. Case, spaces and punctuation never
# matter. Where a table has several columns for one role, earlier names are tried first.
# A heading that only one publisher uses, or that means something else elsewhere, belongs in
# tables/publishers.yaml.
roles:
  year: [year, survey year label, survey year, period, time period, years, survey years,
         survey period, data year, reference year, fieldwork, time dim, dim time, time,
         time dimension value, yr, year id, ref date, reference period, fiscal year, financial year]
  year_start: [year start, start year, first year, year from]
  year_end: [year end, end year, last year, year to]
  percent: [percent, numeric, numeric value, fact value numeric, percent pop n, rate per 100 n,
            data value, obs value, percentage, prevalence, pct, value, observation value,
            display value, first tooltip, estimate, rate, share, proportion, fraction]
  low: [low, fact value numeric low, percent pop nl, rate per 100 nl, low confidence limit,
        confidence limit low, ci low]
  high: [high, fact value numeric high, percent pop nu, rate per 100 nu, high confidence limit,
         confidence limit high, ci high]
  se: [se, std err, std error, standard error, data value std err, s error]
  n: [n, sample size, denominator unweighted, respondents, sample]
  # What is measured, by name or by code.
  indicator: [indicator, indicators, indicator name, ind name, gho, series name, series,
              series description, time series, measure, measure name, variable, outcome, metric,
              indicator value, question]
  code: [indicator code, indicator id, series code, ind code]
  # What narrows that: a product, a habit, or which statistic a row holds.
  detail: [indicator level, smoking status, response, answer, product, tobacco product, product type,
           characteristics, statistics, statistic, measurement]
  unit: [unit, units, unit of measure, unit measure, uom, data value unit, data value type, metric name]
  sex: [sex, gender, dim sex, sex name, sex at birth]
  age: [age, ages, age group, age groups, age range, age band, dim age, age group name, age name]
  residence: [residence, residence area type, place of residence, urban rural, urbanisation]
  # A column whose cells may be sexes, ages or other groups from row to row, and one that says which.
  subgroup: [dim1, dim2, dim3, dimension name, dimension code, subject, characteristic label,
             by variable label, break out, subgroup, stratification1, stratification2,
             stratification3]
  subgroup_kind: [characteristic category]
  district: [district, district name, district names, city, city name, county, county name,
             municipality]
  state: [survey site, state, states, state ut, states uts, state uts, state name, province,
          location desc, state desc, state union territory, site]
  country_code: [country code, iso3, iso, iso code, iso3 code, iso2, country iso3 code,
                 spatial dim value code, dim geo code m49, m49]
  country: [country, country name, country value, entity, geo name short, reference area, ref area,
            spatial dim, country or area, country area, countries, nation, geo area name]
  location: [location, location name, geography name, geo name, place name, feature name,
             geography, geo, place]
  region: [region, region name, area name, local authority name, local authority]
  area: [area]
  source: [source, data source, survey, survey name, survey id, nfhs, nfhs round, survey round]
  standardised: [standardised, standardized, age standardised, age standardized]
  kind: [kind]
  note: [note, notes, comments, comment, fact comments, data value footnote, footnote, remarks,
         value note, comment obs, comment obs 0, comment obs 1, comment obs 2]
  flag: [flag codes, flag, flags, obs status, obs flag, observation status, unit multiplier]
  modified: [date modified, date]
  preferred: [is preferred]

# Columns that divide a year into months or quarters.
parts: {M: [month, mon, monat, mois, mes], Q: [quarter, qtr, quartal, trimestre]}

# Columns that never change what a figure is. `*` stands for any text.
bookkeeping: [id, index, no, s no, sr no, sl no, row, unnamed*, url, link, doi, reference, references,
              citation, page, pdf page, last update*, date accessed, accessed, retrieved, weight,
              weighting, std dev, state code, geo code, feature code]

# Ends of an interval that are written without spaces, as regular expressions.
bounds:
  around: (95|950|ci|ui|cl|conf|confint|confidence|interval|limit|bound|percent|pct|value|estimate)*
  low: lower|low|lo|lcl|lci|lb|ll|lwr|l95|cil|cimin|[qp]025
  high: upper|high|hi|up|ucl|uci|ub|ul|upr|u95|ciu|cimax|[qp]975
