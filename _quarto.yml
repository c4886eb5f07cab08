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
              - pages/linalg.ipynb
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
              - pages/tomography/model.ipynb
              - pages/tomography/kronecker.ipynb
              - pages/tomography/operators.ipynb
              - pages/tomography/design.ipynb
              - pages/tomography/completeness.ipynb
              - pages/tomography/inversion.ipynb
              - pages/tomography/simulation.ipynb
              - pages/tomography/readout.ipynb
              - pages/tomography/likelihood.ipynb
              - pages/tomography/estimators.ipynb
              - pages/tomography/fit.ipynb
              - pages/tomography/result.ipynb
              - pages/tomography/unbiased.ipynb
              - pages/tomography/goodness.ipynb
              - pages/tomography/bootstrap.ipynb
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
              - pages/plots/matrices.ipynb
              - pages/plots/bloch.ipynb
              - pages/plots/quality.ipynb
              - pages/summary.ipynb
              - pages/verdict.ipynb
              - pages/report.ipynb
              - pages/operator_files.ipynb
              - pages/arguments.ipynb
              - pages/commands.ipynb
              - pages/cli.ipynb
          - section: Reading data
            contents:
              - pages/tomography/counts.ipynb
              - pages/tomography/labels.ipynb
              - pages/tomography/reading.ipynb
              - pages/tomography/tables.ipynb
              - pages/tomography/json_tables.ipynb
              - pages/tomography/headers.ipynb
              - pages/tomography/numerals.ipynb
              - pages/tomography/relabel.ipynb
              - pages/tomography/qiskit_counts.ipynb
              - pages/matrix_files.ipynb
              - pages/text_files.ipynb
          - section: Plumbing
            contents:
              - pages/files.ipynb
              - pages/diagnostics.ipynb
              - pages/threads.ipynb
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
