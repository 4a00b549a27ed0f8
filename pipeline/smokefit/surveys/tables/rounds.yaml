# The rounds of India's National Family Health Survey, and the ages of their fact sheets' figures.
NFHS-2: {period: 1998-1999, age: ""}
NFHS-3: {period: 2005-2006, age: 15-49}
NFHS-4: {period: 2015-2016, age: 15-49}
NFHS-5: {period: 2019-2021, age: 15+}
NFHS-6: {period: 2023-2024, age: 15+}
