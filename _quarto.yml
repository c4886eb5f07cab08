project:
  type: website
  output-dir: _docs
  # pages/ mirrors nbs/, with nbdev's directives applied.
  pre-render: python -m book.pre_render
  post-render: python -m book.post_render
  render:
    - pages/**/*.ipynb

format:
  html:
    theme: litera
    css: book/style.css
    include-in-header: book/offline_search.html
    toc: true

website:
  title: qtomo_nb
  search: true
  page-navigation: true
  # The order of the book. Every notebook must be listed, once.
  sidebar:
    style: docked
    search: true
    collapse-level: 2
    contents:
      - section: Start
        contents:
          - text: Overview
            href: pages/index.ipynb
          - pages/tutorials/first_fit.ipynb
      - section: Tutorials
        contents:
          - pages/tutorials/unphysical.ipynb
          - pages/tutorials/two_qubit_gate.ipynb
          - pages/tutorials/detector.ipynb
          - pages/tutorials/which_estimator.ipynb
          - pages/tutorials/qutip_and_qiskit.ipynb
          - pages/tutorials/spreadsheet.ipynb
      - section: Methods
        contents:
          - pages/methods.ipynb
          - section: Projection
            contents:
              - pages/support/linalg.ipynb
              - pages/projection/constraints.ipynb
              - pages/projection/sdp.ipynb
              - pages/projection/cba.ipynb
              - pages/projection/two_stage.ipynb
              - pages/projection/dykstra.ipynb
              - pages/projection/hip.ipynb
              - pages/projection/dual.ipynb
              - pages/projection/certificate.ipynb
              - pages/projection/hessian.ipynb
              - pages/projection/newton.ipynb
              - pages/projection/subspace.ipynb
              - pages/projection/low_rank.ipynb
              - pages/projection/methods.ipynb
              - pages/projection/front.ipynb
          - section: Tomography
            contents:
              - pages/experiment/model.ipynb
              - pages/experiment/kronecker.ipynb
              - pages/experiment/operators.ipynb
              - pages/experiment/design.ipynb
              - pages/experiment/completeness.ipynb
              - pages/experiment/inversion.ipynb
              - pages/experiment/simulation.ipynb
              - pages/experiment/readout.ipynb
              - pages/estimation/likelihood.ipynb
              - pages/estimation/estimators.ipynb
              - pages/tomography/fit.ipynb
              - pages/tomography/result.ipynb
              - pages/analysis/unbiased.ipynb
              - pages/analysis/goodness.ipynb
              - pages/analysis/bootstrap.ipynb
          - section: Quantum objects
            contents:
              - pages/quantum/representations.ipynb
              - pages/quantum/states.ipynb
              - pages/quantum/povms.ipynb
              - pages/quantum/channels.ipynb
              - pages/quantum/gates.ipynb
              - pages/quantum/targets.ipynb
              - pages/quantum/metrics.ipynb
              - pages/quantum/diamond.ipynb
              - pages/quantum/conventions.ipynb
              - pages/quantum/foreign.ipynb
              - pages/quantum/exchange.ipynb
              - pages/quantum/validation.ipynb
              - pages/quantum/frozen.ipynb
              - pages/quantum/objects.ipynb
          - section: Plots and reports
            contents:
              - pages/report/matrices.ipynb
              - pages/report/bloch.ipynb
              - pages/report/quality.ipynb
              - pages/report/summary.ipynb
              - pages/report/verdict.ipynb
              - pages/report/page.ipynb
              - pages/data/operator_files.ipynb
              - pages/cli/arguments.ipynb
              - pages/cli/commands.ipynb
              - pages/cli/entry.ipynb
          - section: Reading data
            contents:
              - pages/data/counts.ipynb
              - pages/data/labels.ipynb
              - pages/data/reading.ipynb
              - pages/data/tables.ipynb
              - pages/data/json_tables.ipynb
              - pages/data/headers.ipynb
              - pages/data/numerals.ipynb
              - pages/data/relabel.ipynb
              - pages/data/qiskit_counts.ipynb
              - pages/data/matrix_files.ipynb
              - pages/data/text_files.ipynb
          - section: Plumbing
            contents:
              - pages/support/files.ipynb
              - pages/support/diagnostics.ipynb
              - pages/support/threads.ipynb
              - pages/projection/solution.ipynb
              - pages/projection/result.ipynb
      - section: The paper
        contents:
          - pages/reproduction/results.ipynb
          - pages/reproduction/geometry.ipynb
          - pages/reproduction/claims.ipynb
          - section: How it is rerun
            contents:
              - pages/paper/inputs.ipynb
              - pages/paper/samples.ipynb
              - pages/paper/stopwatch.ipynb
              - pages/paper/store.ipynb
              - pages/paper/sweep.ipynb
              - pages/paper/figures.ipynb
              - pages/paper/reproduce.ipynb
              - pages/paper/results.ipynb
      - section: Reference
        contents:
          - pages/reference/conventions.ipynb
          - pages/reference/file_formats.ipynb
          - pages/reference/command_line.ipynb
          - pages/reference/benchmarks.ipynb
          - pages/reference/limits.ipynb
          - pages/reference/api.ipynb
          - pages/reference/references.ipynb
      - pages/contributing.ipynb
      - pages/course/notation.ipynb
