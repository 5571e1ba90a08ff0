# Bootstrap 3 needs no downloads while the site is built.
template:
  bootstrap: 3

news:
  cran_dates: false

articles:
  - title: Using mixthames
    navbar: ~
    contents: [mixthames, coming-from, families, questionnaire, longitudinal, own-model, judging]
  - title: The method
    navbar: The method
    contents: [galaxy, banknote-bupa, accuracy-speed, how-it-works]

reference:
  - title: From data to a fitted mixture
    contents:
      - fit_mixture
      - summary.mixthames_mixture
      - plot.mixthames_mixture
      - logLik.mixthames_mixture
      - fitted.mixthames_mixture
      - residuals.mixthames_mixture
      - mixthames-tidiers
      - name_classes
      - update.mixthames_mixture
      - ranef.mixthames_mixture
      - class_outcomes
      - class_predictors
      - mixthames-data
      - mixthames-glossary
  - title: Built-in models
    contents:
      - flexible_mixture
      - gaussian_mixture
      - poisson_mixture
      - latent_class
      - mixed_mixture
      - regression_mixture
      - hidden_markov
      - mixthames-models
  - title: The evidence of your own model
    contents:
      - thames
      - mixture_draws
      - stan_logpost
      - summary.mixthames_fit
      - thames-diagnostics
      - mixthames-bridgesampling
  - title: Tables of evidence
    contents:
      - select_components
      - compare_evidence
      - summary.mixthames_table
      - empty_probability
      - exact_evidence
      - mixthames-plots
  - title: Draws, labels and overlap
    contents:
      - sample_mixture
      - summary.mixthames_run
      - relabel
      - overlap_graph
      - topological_orderings
  - title: Data
    contents: [bupa]
