# The order of the book. `make export` adds each new notebook after the last one of its folder.
# To make it a chapter of the course, move its line there. A line that is commented out keeps
# a place for a notebook still to be written.
website:
  sidebar:
    style: docked
    search: true
    collapse-level: 2
    contents:
      - text: Overview
        href: pages/index.ipynb
      - section: The course
        contents:
          - pages/course/what_is_tomography.ipynb
          - pages/tutorials/unphysical.ipynb
          - pages/projection/constraints.ipynb
          - pages/projection/cba.ipynb
          - pages/projection/dykstra.ipynb
          - pages/projection/dual.ipynb
          - pages/projection/certificate.ipynb
          - pages/estimation/shrinkage.ipynb
          - pages/estimation/likelihood.ipynb
          - pages/analysis/unbiased.ipynb
          - pages/course/real_laboratory.ipynb
          - pages/course/diagnosis.ipynb
          - pages/course/planning.ipynb
          - pages/course/notation.ipynb
          - pages/course/traps.ipynb
      - section: How to
        contents:
          - pages/tutorials/first_fit.ipynb
          - pages/tutorials/two_qubit_gate.ipynb
          - pages/tutorials/circuit_to_diagnosis.ipynb
          - pages/tutorials/detector.ipynb
          - pages/tutorials/photon_pair.ipynb
          - pages/tutorials/lossy_gate.ipynb
          - pages/tutorials/mid_circuit.ipynb
          - pages/tutorials/photon_counter.ipynb
          - pages/tutorials/which_estimator.ipynb
          - pages/tutorials/qutip_and_qiskit.ipynb
          - pages/tutorials/spreadsheet.ipynb
      - section: The paper
        contents:
          - pages/reproduction/results.ipynb
          - pages/reproduction/geometry.ipynb
          - pages/reproduction/claims.ipynb
      - section: Reference
        contents:
          - pages/methods.ipynb
          - pages/reference/conventions.ipynb
          - pages/reference/file_formats.ipynb
          - pages/reference/command_line.ipynb
          - section: API
            href: pages/reference/api.ipynb
            contents: pages/reference/api/*.ipynb
          - pages/reference/benchmarks.ipynb
          - pages/reference/limits.ipynb
          - pages/reference/references.ipynb
          - pages/reference/coverage.ipynb
      - section: The workshop
        contents:
          - pages/contributing.ipynb
          - section: Projections
            contents:
              - pages/projection/sdp.ipynb
              - pages/projection/two_stage.ipynb
              - pages/projection/hip.ipynb
              - pages/projection/hessian.ipynb
              - pages/projection/newton.ipynb
              - pages/projection/lossy_cba.ipynb
              - pages/projection/lossy.ipynb
              - pages/projection/subspace.ipynb
              - pages/projection/low_rank.ipynb
              - pages/projection/methods.ipynb
              - pages/projection/front.ipynb
              - pages/projection/solution.ipynb
              - pages/projection/result.ipynb
              - pages/projection/small.ipynb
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
              - pages/quantum/instruments.ipynb
              - pages/quantum/outcomes.ipynb
              - pages/quantum/properties.ipynb
              - pages/quantum/nearest_unitary.ipynb
              - pages/quantum/rotations.ipynb
              - pages/quantum/ideals.ipynb
          - section: Reading data
            contents:
              - pages/data/operator_files.ipynb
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
              - pages/data/mathematica.ipynb
              - pages/data/qiskit_bases.ipynb
              - pages/data/qiskit_results.ipynb
              - pages/data/data_rows.ipynb
              - pages/data/examples.ipynb
              - pages/data/exposure.ipynb
              - pages/data/label_rows.ipynb
              - pages/data/pooling.ipynb
              - pages/data/quantities.ipynb
              - pages/data/rivals.ipynb
              - pages/data/roles.ipynb
              - pages/data/sources.ipynb
              - pages/data/text_tables.ipynb
              - pages/data/totals.ipynb
              - pages/data/workbooks.ipynb
              - pages/data/cells.ipynb
          - section: The experiment
            contents:
              - pages/experiment/model.ipynb
              - pages/experiment/kronecker.ipynb
              - pages/experiment/operators.ipynb
              - pages/experiment/design.ipynb
              - pages/experiment/completeness.ipynb
              - pages/experiment/inversion.ipynb
              - pages/experiment/simulation.ipynb
              - pages/experiment/readout.ipynb
              - pages/experiment/advice.ipynb
              - pages/experiment/arrange.ipynb
              - pages/experiment/averages.ipynb
              - pages/experiment/laws.ipynb
              - pages/experiment/loss.ipynb
              - pages/experiment/noise.ipynb
              - pages/experiment/poisson.ipynb
              - pages/experiment/rates.ipynb
              - pages/experiment/sides.ipynb
              - pages/experiment/probes.ipynb
              - pages/experiment/rows.ipynb
              - pages/experiment/allocation.ipynb
              - pages/experiment/circuits.ipynb
              - pages/experiment/jobs.ipynb
              - pages/experiment/plan.ipynb
              - pages/experiment/qasm.ipynb
              - pages/experiment/recording.ipynb
              - pages/experiment/settings.ipynb
              - pages/experiment/sheet.ipynb
          - section: Estimates
            contents:
              - pages/estimation/estimators.ipynb
              - pages/estimation/linear.ipynb
              - pages/estimation/reference.ipynb
              - pages/estimation/counters.ipynb
              - pages/estimation/ascent.ipynb
              - pages/estimation/curvature.ipynb
              - pages/estimation/eigenvectors.ipynb
              - pages/estimation/few_kraus.ipynb
              - pages/estimation/noise_size.ipynb
              - pages/tomography/fit.ipynb
              - pages/tomography/result.ipynb
              - pages/tomography/instruments.ipynb
              - pages/tomography/setup.ipynb
              - pages/tomography/counters.ipynb
              - pages/tomography/calibration.ipynb
              - pages/tomography/planning.ipynb
          - section: Error bars and diagnosis
            contents:
              - pages/analysis/goodness.ipynb
              - pages/analysis/bootstrap.ipynb
              - pages/analysis/smooth.ipynb
              - pages/analysis/statistic.ipynb
              - pages/analysis/bookkeeping.ipynb
              - pages/analysis/cloud.ipynb
              - pages/analysis/coherent.ipynb
              - pages/analysis/detector_budget.ipynb
              - pages/analysis/diagnosis.ipynb
              - pages/analysis/drift.ipynb
              - pages/analysis/findings.ipynb
              - pages/analysis/forecast.ipynb
              - pages/analysis/gate_budget.ipynb
              - pages/analysis/generator.ipynb
              - pages/analysis/incoherent.ipynb
              - pages/analysis/instrument_budget.ipynb
              - pages/analysis/ledger.ipynb
              - pages/analysis/leftover.ipynb
              - pages/analysis/misfit.ipynb
              - pages/analysis/noise_warning.ipynb
              - pages/analysis/slips.ipynb
              - pages/analysis/stand_ins.ipynb
              - pages/analysis/state_budget.ipynb
              - pages/analysis/suspects.ipynb
              - pages/analysis/turns.ipynb
              - pages/analysis/false_alarms.ipynb
          - section: Plots and reports
            contents:
              - pages/report/matrices.ipynb
              - pages/report/bloch.ipynb
              - pages/report/quality.ipynb
              - pages/report/summary.ipynb
              - pages/report/verdict.ipynb
              - pages/report/page.ipynb
              - pages/report/counter.ipynb
              - pages/report/details.ipynb
              - pages/report/files.ipynb
              - pages/report/gallery.ipynb
              - pages/report/wording.ipynb
          - section: The command line
            contents:
              - pages/cli/arguments.ipynb
              - pages/cli/commands.ipynb
              - pages/cli/entry.ipynb
              - pages/cli/plan.ipynb
              - pages/cli/spelling.ipynb
          - section: Rerunning the paper
            contents:
              - pages/paper/inputs.ipynb
              - pages/paper/samples.ipynb
              - pages/paper/stopwatch.ipynb
              - pages/paper/store.ipynb
              - pages/paper/sweep.ipynb
              - pages/paper/figures.ipynb
              - pages/paper/reproduce.ipynb
              - pages/paper/results.ipynb
          - section: Support
            contents:
              - pages/support/linalg.ipynb
              - pages/support/files.ipynb
              - pages/support/diagnostics.ipynb
              - pages/support/threads.ipynb
              - pages/support/signals.ipynb
              - pages/support/spectrum.ipynb
              - pages/support/options.ipynb
