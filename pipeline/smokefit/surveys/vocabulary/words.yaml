# What cells and labels may say. Case, accents and punctuation never matter.
# Each meaning is followed by its other spellings.

sexes:
  both: [both sexes, btsx, sex_btsx, bothsex, all, total, tot, overall, persons, all persons, people,
         adults, all adults, all sexes, all genders, both genders, men and women, women and men,
         male and female, males and females, total sex, total gender, total sex at birth,
         total gender of person, total all persons, t, b, mf, combined]
  male: [males, m, men, man, mle, sex_mle, boys, boy]
  female: [females, f, w, women, woman, fmle, sex_fmle, girls, girl]

residences:
  total: [all, overall, both, combined, national, all areas, allarea, urban and rural, totl, t,
          residenceareatype_totl]
  urban: [u, urb, urban area, urban areas, residenceareatype_urb]
  rural: [r, rur, rural area, rural areas, residenceareatype_rur]

kinds:
  survey: [observed, observation, measured, actual, survey estimate, direct estimate]
  estimate: [estimated, estimates, modelled, modeled, model, modelled estimate, modeled estimate,
             model estimate, model based, model based estimate, imputed, interpolated]
  projection: [projected, projections, projected estimate, forecast, predicted, extrapolated]

standardised:
  "true": [yes, y, t, 1, wahr, vrai, standardised, standardized, age-standardised, age-standardized,
           age-adjusted, age-adjusted prevalence, age-standardised rate, age-standardized rate,
           age-adjusted rate]
  "false": [no, n, f, 0, falsch, faux, crude, crude prevalence, crude rate]

# Cells of any key that mean everyone. So do "all ..." and "total ..." before one of the `kinds of
# group`, or before the column's own heading.
everyone: [all, total, totals, tot, totl, overall, t, _t, _z, both, combined, everyone, national,
           persons, people, adults, general population, whole population, allage]
kinds of group: [ages, age, age groups, races, grades, groups, levels, categories, origins, persons,
                 people, adults, areas, types, incomes, quintiles, population, respondents, sexes,
                 ethnicities, ethnic groups, education levels, isced 2011 levels, isced 1997 levels]

# Words that may stand beside a range of ages.
around ages: [age, aged, ages, agegroup, group, year, years, yr, yrs, old, olds, of, from, total, all,
              adult, adults, persons, people, population, note, ans, anos, jahre]

# Cells that say that there is no figure.
absent: [na, n a, nan, "null", none, nd, n d, nr, ns, x, c, u, z, n, missing, no data, not available,
         data not available, not applicable, not reported, suppressed, withheld, unknown]

# Surveys and publishers that a label may name in brackets.
credits: [APS, GPPS, QOF, HSE, OPN, GHS, BRFSS, NHIS, NHANES, NSDUH, CCHS, EHIS, NHS, STEPS, DHS, MICS,
          ONS, CDC, OECD, Eurostat, World Bank, IHME, GBD]

# Flags that say nothing.
plain flags: [a, normal, normal value, final, published, units]

# A label is understood only if all its words are here. Phrases are replaced first.
phrases:
  occasional: [some days, less than daily, non daily, nondaily, not daily]
  daily: [every day]
  former: [used to]
  secondhand: [second hand, environmental tobacco]
  crude: [non age standardized, non age standardised, not age standardized, not age standardised,
          non standardized, non standardised]
  standardised: [standardised to who standard population, standardized to who standard population]
  modelled: [model based]
  se: [standard error, std error, std err]
  n: [sample size, number of respondents, unweighted n]
  sex: [by sex, by gender]
  current: [past 30 days, last 30 days, at least monthly, at least once a month, past month]
words:
  smoke: [smokes, smoked, smoking, smoker, smokers]
  tobacco: [tobaccos]
  cigarette: [cigarettes]
  smokeless: [slt]
  daily: [everyday]
  occasional: [occasionally]
  former: [ex, formerly]
  never: [neversmokers]
  secondhand: [shs, passive, exposure, exposed]
  home: [homes, house]
  male: [males, men, man, m]
  female: [females, women, woman, f]
  both: [persons, people, sexes, genders]
  total: [overall, all]
  urban: [urb]
  rural: [rur]
  standardised: [standardized, adjusted]
  crude: [unadjusted]
  estimate: [estimates, estimated]
  modelled: [modeled]
  low: [lower, lo, lcl, lci, lb, ll, lwr]
  high: [upper, hi, ucl, uci, ub, ul, upr]
  interval: [ci, ui]
  se: [stderr]
  n: []
  adults: [adult]
  age: [aged, ages, year, years, old]
  filler: [current, currently, now, use, uses, user, users, using, used, prevalence, prev, percent,
           percentage, pct, per, cent, rate, rates, share, proportion, value, of, the, who, that, any,
           kind, type, form, product, products, among, population, and, or, in, at, to, inside,
           their, are, is, were, have, had, s, a, sex, confidence, uncertainty, limit, bound, areas, y]

# Indicators for the cells of a column of products, beside those that the words above give.
products:
  bidi_smoking: [bidi, bidis]
  kretek_smoking: [kretek, kreteks]
  cigar_smoking: [cigar, cigars]
  cigarillo_smoking: [cigarillos, little cigars or cigarillos]
  pipe_smoking: [pipe, pipes]
  waterpipe_smoking: [waterpipe, water pipe, water pipe with tobacco, hookah, shisha]
  chewing_tobacco_use: [chewing tobacco]
  e_cigarette_use: [e-cigarette, e-cigarettes, electronic cigarettes, vaping]
