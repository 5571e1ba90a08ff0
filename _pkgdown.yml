# Bootstrap 3 needs no downloads while the site is built.
template:
  bootstrap: 3

news:
  cran_dates: false

articles:
  - title: Using mixthames
    navbar: ~
    contents: [mixthames, own-model]
  - title: The paper, replicated
    navbar: The paper, replicated
    contents: [galaxy, banknote-bupa, accuracy-speed, how-it-works]

reference:
  - title: Estimate the evidence
    contents:
      - thames
      - mixture_draws
      - stan_logpost
      - summary.mixthames_fit
      - thames-diagnostics
      - mixthames-bridgesampling
  - title: Choose the number of components
    contents: [select_components, compare_evidence, empty_probability, mixthames-plots]
  - title: Built-in models
    contents: [mixthames-models, sample_mixture, summary.mixthames_run, summary.mixthames_table, exact_evidence, bupa]
  - title: Labels and overlap
    contents: [relabel, overlap_graph, topological_orderings]
