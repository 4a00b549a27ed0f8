# What each publisher's files leave unsaid. The first entry with a mark that fits is used.
#
# name       Who publishes the file, and the `source` of its rows unless it says otherwise.
# marks      Any one of these identifies the file. In a mark, all of these must hold:
#              headings  the table has every one; `without`: it has none
#              label     a regular expression that some label or heading matches
#              source    one that some cell of a column of sources matches
#              file      one that the file's name matches
# columns    Headings by role, beside those in vocabulary/headings.yaml. A `topic` gives only ages.
# ignore     Columns that never change what a figure is. In headings, `*` stands for any text.
# codes      For a code in a column of labels, the label that it stands for.
# filler     A regular expression for words of a label that mean nothing.
# flags      For a flag beside a figure, the note to add.
# kind       For a publisher whose figures are all of one kind.
# series     What is known of a label that is understood. The first whose `match`, a regular
#            expression on the labels and the source, fits is used; with none, nothing is assumed.
#              age, kind, source, standardised, units   for rows that do not say
#              projections  its last years are projections, marked or not
#              skip         why its rows are no prevalence, whatever its words seem to say
# notes      Sentences to add to rows, where all of these hold: `label` and `comment` (regular
#            expressions), `indicator`, and `before` (a year). "Caution: " makes one a warning.
# rounds     `assumed`: every row is of an NFHS round. `india`: India's rows may be.
# negative_is_bracketed   A spreadsheet has stored a small sample's (23.7) as -23.7.

- name: WHO
  marks:
    - headings: [IND_UUID]
    - headings: [DIM_GEO_CODE_M49]
    - headings: [PERCENT_POP_N]
  columns:
    percent: [PERCENT_N, VALUE_NUMERIC, VALUE_LABEL]
    low: [PERCENT_NL, VALUE_NUMERIC_LOWER]
    high: [PERCENT_NU, VALUE_NUMERIC_UPPER]
    code: [IND_PER_CODE]
    note: [VALUE_COMMENTS]
    subgroup: [DIM_MEMBER*CODE]
  ignore: [IND_ID, IND_UUID, DIM_GEO_CODE_TYPE, DIM_TIME_TYPE, DIM_PUBLISH_STATE_CODE, DIM_VALUE_TYPE,
           DIM_1_CODE, DIM_2_CODE, DIM_3_CODE, DIM_4_CODE, Sys_*, _RecordID]
  codes: &who-codes
    M_Est_tob_curr: Estimate of current tobacco use, crude
    M_Est_tob_curr_std: Estimate of current tobacco use, age-standardised
    M_Est_tob_daily: Estimate of daily tobacco use, crude
    M_Est_tob_daily_std: Estimate of daily tobacco use, age-standardised
    M_Est_smk_curr: Estimate of current smoking, crude
    M_Est_smk_curr_std: Estimate of current smoking, age-standardised
    M_Est_smk_daily: Estimate of daily smoking, crude
    M_Est_smk_daily_std: Estimate of daily smoking, age-standardised
    M_Est_cig_curr: Estimate of current cigarette smoking, crude
    M_Est_cig_curr_std: Estimate of current cigarette smoking, age-standardised
    M_Est_cig_daily: Estimate of daily cigarette smoking, crude
    M_Est_cig_daily_std: Estimate of daily cigarette smoking, age-standardised
    SDGTOBACCO: Estimate of current tobacco use, age-standardised
    Adult_curr_tob_use: Current tobacco use among adults
    Adult_curr_tob_smoking: Current smoking among adults
    Adult_curr_cig_smoking: Current cigarette smoking among adults
    Adult_curr_smokeless: Current smokeless tobacco use among adults
  series:
    - match: estimate of|standardi[sz]ed|\| tobacco use( \||$)
      age: 15+
      kind: estimate
      standardised: true
      projections: true
    - &who-latest-survey
      match: among adults
      source: WHO latest survey
      note: "Caution: the year is WHO's reporting round, and the survey itself may be years older
        (set `constants: {year: ...}`)."
  notes: &who-notes
    - comment: substituted|refers to smoking only
      indicator: tobacco_use
      note: "Caution: smoking stands in for tobacco use, which WHO lacks here."
    - label: \byth_|youth|adolescent
      note: "Caution: the series is about young people, not adults."

- name: WHO
  marks:
    - headings: [GHO]
    - headings: [GHO (CODE)]
    - headings: [GHO (DISPLAY)]
    - headings: [SpatialDim]
    - headings: [FactValueNumeric]
    - headings: [First Tooltip]
    - label: ^(m_est_|sdgtobacco|estimate of (current|daily))
    - label: ^prevalence of smoking any tobacco product among persons aged
  ignore: ["*(URL)", PUBLISHSTATE*, StdErr, StdDev, SpatialDimType, TimeDimType, ParentLocation*,
           Dim1Type, Dim2Type, Dim3Type, Dim1ValueCode, Dim2ValueCode, Dim3ValueCode, DataSourceDimType,
           DataSourceDimValueCode, TimeDimensionBegin, TimeDimensionEnd, DIMENSION (TYPE), ValueType,
           Location type, Period type, IsLatestYear, FactValue*Prefix, FactValueUoM,
           FactValueTranslationID, Language]
  columns: {region: [WORLDBANKINCOMEGROUP*]}
  codes: *who-codes
  series:
    - match: estimate of|standardi[sz]ed|crude
      age: 15+
      kind: estimate
      standardised: false
      projections: true
    - *who-latest-survey
    - match: smoking any tobacco product among persons aged
      kind: estimate
      projections: true
  notes: *who-notes

- name: UN SDG database
  marks:
    - headings: [SeriesCode, GeoAreaName]
  columns: {code: [Indicator]}
  ignore: [Goal, Target, GeoAreaCode, Time_Detail, TimeCoverage, BasePeriod, GeoInfoUrl, Source, Nature,
           Reporting Type, SeriesID]
  series:
    - {match: standardi, age: 15+, kind: estimate, projections: true}

- name: DHS
  marks:
    - headings: [IsPreferred]
    - headings: [DHS_CountryCode]
  ignore: [DataId, Precision, DHS_CountryCode, SurveyId, SurveyType, IndicatorOrder, IndicatorType,
           CharacteristicId, CharacteristicOrder, ByVariableId, IsTotal, SDRID, RegionId, LevelRank,
           DenominatorWeighted]
  codes:
    AH_TOBA_M_ANY: Men who use tobacco
    AH_TOBA_W_ANY: Women aged 15-49 who use tobacco
    AH_TOBC_M_ANY: Men who smoke
    AH_TOBC_W_ANY: Women aged 15-49 who smoke
    HC_SMKH_H_DLY: Exposed to smoke at home
  series:
    - standardised: false
  notes:
    - indicator: secondhand_home
      note: "Smoking in the home daily. Caution: this is a share of households, not of people."
    - label: AH_TOBC_[MW]_ANY
      note: "Caution: DHS lists this series as smoking, but it may hold all tobacco use, as India's
        figure for men has been quoted at that level; check it against the survey's report."
  rounds: india

- name: GATS
  marks:
    - headings: [SurveySite]
    - headings: [Mpower, Data_Value]
    - headings: [Mpower, WHO_Region]
  ignore: [WHO_Region, Topic, Mpower, Data_Value_Footnote_Symbol, RegionAbbr, CountryAbbr, CountryId,
           SurveySiteAbbr, LocationID, TopicID, MpowerID, IndicatorID, ResponseID, Stratification*ID*,
           DataValueTypeID, GeoLocation]
  filler: various
  series:
    - {match: gyts, age: 13-15, standardised: false}
    - {match: gats, age: 15+, standardised: false}

- name: BRFSS  # CDC's table of tobacco use by state
  marks:
    - headings: [TopicDesc, MeasureDesc]
  columns:
    indicator: [TopicDesc]
    detail: [MeasureDesc, Response]
  ignore: [LocationAbbr, TopicType, Data_Value_Footnote_Symbol, Data_Value_Std_Err, GeoLocation,
           TopicTypeId, TopicId, MeasureId, StratificationID*, SubMeasureID, DisplayOrder]
  codes:
    Cigarette Use (Adults): Smoking among adults
    Cigarette Use (Youth): Smoking
  filler: \(2 yrs . race/ethnicity\)
  series:
    - {match: frequency|every day|some days, skip: giving shares of smokers or users}
    - {match: \(youth\), note: "Caution: the series is about young people, not adults."}
    - {match: brfss, age: 18+}
  notes: &brfss-notes
    - before: 1996
      note: "Caution: the definition of smoking changed in 1996, after this survey."

- name: BRFSS  # CDC's table of prevalence and trends
  marks:
    - headings: [Break_Out, Question, Response]
  # Its Sample_Size may count only those who gave the row's answer.
  ignore: [Locationabbr, Class, Topic, Break_Out_Category, Sample_Size, Display_order, GeoLocation,
           Data_Value_Footnote_Symbol, ClassId, TopicId, LocationID, BreakoutID, BreakOutCategoryID,
           QuestionID, ResponseID]
  filler: \(variable calculated from .*\)|^four level
  series:
    - {match: brfss, age: 18+}
  notes: *brfss-notes

- name: CDC  # its chronic disease indicators
  marks:
    - headings: [YearStart, Question, Stratification1]
  ignore: [LocationAbbr, Topic, DataValueAlt, DataValueFootnoteSymbol, StratificationCategory*, GeoLocation,
           "*ID", StratificationID*]
  series:
    - {match: brfss, age: 18+}

- name: BRFSS
  marks:
    - headings: [State, Smoke everyday, Smoke some days]
  ignore: [Location 1]
  series:
    - age: 18+
  notes: *brfss-notes

- name: World Bank
  marks:
    - headings: [countryiso3code]
    - headings: [Country Code, Indicator Code, Country Name]
    - headings: [Country Code, Series Code]
  ignore: [country id, decimal]
  series:
    - {age: 15+, kind: estimate, standardised: true}

- name: Our World in Data
  marks:
    - headings: [Entity, Code, Year]
  ignore: [Code, Continent, World region*]
  series:
    - {age: 15+, kind: estimate, standardised: true}
  notes:
    - indicator: current_smoking
      note: "Caution: Our World in Data has published all tobacco use under the name of smoking; check
        its source, and set `labels` if so."

- name: Eurostat
  marks:
    - headings: [geo, OBS_VALUE]
  columns:
    indicator: [smoking]
    code: [DATAFLOW, STRUCTURE_ID]
  ignore: [freq, Time frequency, STRUCTURE, STRUCTURE_NAME, CONF_STATUS]
  codes:
    SM_CUR: Current smokers
    SM_DAY: Daily smokers
    SM_OCC: Occasional smokers
    PC_POP: Percent of population
    ESTAT:SDG_03_30(1.0): Current smokers
  flags:
    b: &break "Caution: there is a break in the series here."
    d: &differs "Caution: the method or definition differs from the usual one."
    e: Estimated value.
    p: Provisional.
    u: &unreliable "Caution: the publisher marks the figure as of low reliability."
  series:
    - age: 15+

- name: OECD
  marks:
    - headings: [LOCATION, SUBJECT, MEASURE]
    - headings: [REF_AREA, OBS_VALUE, MEASURE]
  ignore: [FREQUENCY, FREQ, Frequency of observation, STRUCTURE*, ACTION, DECIMALS, UNIT_MULT]
  codes:
    SMOKERS: Daily smokers
    PC_POP15: Percent of population
    PT_POP_SEX_AGE: Percent of population
  filler: in the same sex and age
  flags: {b: *break, d: *differs, e: Estimated value., p: Provisional.}
  series:
    - age: 15+

- name: Statistics Canada
  marks:
    - headings: [REF_DATE, GEO]
  columns: {flag: [STATUS]}
  ignore: [DGUID, UOM_ID, SCALAR_FACTOR, SCALAR_ID, VECTOR, COORDINATE, SYMBOL, TERMINATED, DECIMALS]
  flags: {e: *unreliable}
  series:
    - {}

- name: IHME  # only the name of this file says what its "Prevalence" is of
  marks:
    - file: ^ihme_gbd_\d+_smoking_tob_.*_prev
  codes: {Prevalence: Current smoking}
  columns: &ihme-columns {percent: [val, mean], unit: [metric]}
  ignore: &ihme-ids [location_id, sex_id, age_id, age_group_id, measure_id, metric_id]
  kind: estimate
  series: [{units: share}]

- name: IHME
  marks:
    - headings: [location_name, year_id]
    - headings: [location_id, upper, lower]
    - headings: [measure*, metric*, val, upper, lower]
    - file: ^ihme[-_]
  columns: *ihme-columns
  ignore: *ihme-ids
  kind: estimate
  series: [{units: share}]

- name: Fingertips
  marks:
    - headings: [Indicator Name, Area Type, Time period]
    - headings: [Indicator Name, Category Type, Time period]
    - headings: [Indicator Name, Lower CI 95.0 limit]
  columns: {subgroup: [Category]}
  ignore: [Parent Code, Parent Name, Area Code, Area Type, Category Type, Lower CI 99.8 limit,
           Upper CI 99.8 limit, Count, Denominator, Recent Trend, Compared to*, Time period Sortable,
           Time period range, New data]
  filler: ^(\w?\d+\w? - )?smoking prevalence (?=in adults.* - )|\((aps|gpps|qof)\)
  series:
    - {match: \(aps\), source: APS}
    - {match: \(gpps\), source: GPPS}
    - {match: \(qof\), source: QOF}
    - {}

- name: ""  # a country's own table for the Sustainable Development Goals
  marks:
    - label: ^sh_prv_smok$
  codes: {SH_PRV_SMOK: Current tobacco use}
  series:
    - note: "Caution: SH_PRV_SMOK is the code for all tobacco use, but countries report smoking under it
        too; check the table's source, and set `labels` if so."

- name: ""  # a school survey
  marks:
    - label: ^students who
  series:
    - note: "Caution: the table is about pupils, not adults."

- name: NFHS
  marks:
    - {label: '\b(wo)?men\b.*any kind of tobacco', without: [Year]}
    - {label: '\b(wo)?men\b.*any kind of tobacco', source: ^nfh}
    - {label: '^nfhs\W?\d'}
    - headings: [NFHS]
  columns: {topic: [Indicator Type, Indicator Category], source: [Round]}
  ignore: [P/N]
  series:
    - standardised: false
  rounds: assumed
  negative_is_bracketed: true
