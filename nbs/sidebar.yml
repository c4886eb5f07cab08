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
          - pages/estimation/mle/full_rank.ipynb
          - pages/uncertainty/measured.ipynb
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
              - pages/projection/baselines/sdp.ipynb
              - pages/projection/two_stage.ipynb
              - pages/projection/baselines/hip.ipynb
              - pages/projection/hessian.ipynb
              - pages/projection/newton.ipynb
              - pages/projection/sets/lossy_cba.ipynb
              - pages/projection/sets/lossy.ipynb
              - pages/projection/large/subspace.ipynb
              - pages/projection/large/low_rank.ipynb
              - pages/projection/methods.ipynb
              - pages/projection/api.ipynb
              - pages/projection/solution.ipynb
              - pages/projection/result.ipynb
              - pages/projection/dense_hessian.ipynb
          - section: Quantum objects
            contents:
              - pages/quantum/objects/representations.ipynb
              - pages/quantum/objects/states.ipynb
              - pages/quantum/objects/povms.ipynb
              - pages/quantum/objects/channels.ipynb
              - pages/quantum/targets/gates.ipynb
              - pages/quantum/targets/resolve.ipynb
              - pages/quantum/metrics/fidelity.ipynb
              - pages/quantum/metrics/diamond.ipynb
              - pages/quantum/objects/conventions.ipynb
              - pages/quantum/objects/from_libraries.ipynb
              - pages/quantum/objects/to_libraries.ipynb
              - pages/quantum/objects/validation.ipynb
              - pages/quantum/objects/base.ipynb
              - pages/quantum/objects/coercion.ipynb
              - pages/quantum/objects/instruments.ipynb
              - pages/quantum/targets/outcome_matching.ipynb
              - pages/quantum/metrics/properties.ipynb
              - pages/quantum/metrics/nearest_unitary.ipynb
              - pages/quantum/targets/rotation_gates.ipynb
              - pages/quantum/targets/ideals.ipynb
          - section: Reading data
            contents:
              - pages/data/matrices/operators.ipynb
              - pages/data/counts.ipynb
              - pages/data/labels.ipynb
              - pages/data/read_counts.ipynb
              - pages/data/formats/table.ipynb
              - pages/data/formats/json_tables.ipynb
              - pages/data/formats/header_names.ipynb
              - pages/data/formats/numbers.ipynb
              - pages/data/interpret/normalise_labels.ipynb
              - pages/data/libraries/qiskit_experiments.ipynb
              - pages/data/matrices/read_matrix.ipynb
              - pages/data/formats/text.ipynb
              - pages/data/matrices/mathematica.ipynb
              - pages/data/libraries/qiskit_bases.ipynb
              - pages/data/libraries/qiskit_results.ipynb
              - pages/data/interpret/row_filter.ipynb
              - pages/data/examples.ipynb
              - pages/data/interpret/exposure.ipynb
              - pages/data/interpret/label_rows.ipynb
              - pages/data/interpret/repeats.ipynb
              - pages/data/interpret/units.ipynb
              - pages/data/interpret/value_column.ipynb
              - pages/data/interpret/label_columns.ipynb
              - pages/data/formats/detect.ipynb
              - pages/data/formats/csv_tables.ipynb
              - pages/data/interpret/totals.ipynb
              - pages/data/formats/excel.ipynb
              - pages/data/coded_columns.ipynb
          - section: The experiment
            contents:
              - pages/model/born/design_matrix.ipynb
              - pages/model/born/kronecker.ipynb
              - pages/model/born/operators.ipynb
              - pages/model/design/design.ipynb
              - pages/model/design/completeness.ipynb
              - pages/model/design/least_squares.ipynb
              - pages/planning/simulate.ipynb
              - pages/model/born/readout.ipynb
              - pages/model/design/missing_settings.ipynb
              - pages/model/design/arrange.ipynb
              - pages/model/noise/gaussian.ipynb
              - pages/model/design/choose_noise.ipynb
              - pages/model/design/loss.ipynb
              - pages/model/noise/noise_model.ipynb
              - pages/model/noise/poisson.ipynb
              - pages/model/noise/rates.ipynb
              - pages/model/born/spam.ipynb
              - pages/model/design/coherent_probes.ipynb
              - pages/model/born/kronecker_rows.ipynb
              - pages/planning/shot_allocation.ipynb
              - pages/planning/hardware/circuits.ipynb
              - pages/planning/hardware/jobs.ipynb
              - pages/planning/plan.ipynb
              - pages/planning/hardware/qasm.ipynb
              - pages/planning/sampling.ipynb
              - pages/planning/settings.ipynb
              - pages/planning/sheet.ipynb
          - section: Estimates
            contents:
              - pages/estimation/estimator.ipynb
              - pages/estimation/linear_inversion.ipynb
              - pages/estimation/spam_correction.ipynb
              - pages/estimation/photon_counter.ipynb
              - pages/estimation/mle/lbfgs.ipynb
              - pages/estimation/mle/preconditioner.ipynb
              - pages/estimation/eigenvectors.ipynb
              - pages/estimation/mle/low_rank.ipynb
              - pages/estimation/noise_size.ipynb
              - pages/tomography/api.ipynb
              - pages/tomography/fit.ipynb
              - pages/tomography/instruments.ipynb
              - pages/tomography/prepare.ipynb
              - pages/tomography/photon_counter.ipynb
              - pages/tomography/calibration.ipynb
              - pages/planning/plan_experiment.ipynb
          - section: Error bars and diagnosis
            contents:
              - pages/uncertainty/goodness_of_fit.ipynb
              - pages/uncertainty/bootstrap.ipynb
              - pages/uncertainty/monte_carlo.ipynb
              - pages/uncertainty/statistic.ipynb
              - pages/diagnosis/data_checks/check_labels.ipynb
              - pages/uncertainty/cloud.ipynb
              - pages/diagnosis/budget/coherent.ipynb
              - pages/diagnosis/budget/detector.ipynb
              - pages/diagnosis/diagnose.ipynb
              - pages/diagnosis/data_checks/drift.ipynb
              - pages/diagnosis/findings.ipynb
              - pages/planning/predicted_variance.ipynb
              - pages/diagnosis/budget/gate.ipynb
              - pages/diagnosis/budget/error_generator.ipynb
              - pages/diagnosis/budget/incoherent.ipynb
              - pages/diagnosis/budget/instrument.ipynb
              - pages/diagnosis/error_budget.ipynb
              - pages/uncertainty/weighted_residual.ipynb
              - pages/diagnosis/data_checks/outliers.ipynb
              - pages/uncertainty/bias_warnings.ipynb
              - pages/diagnosis/data_checks/label_errors.ipynb
              - pages/uncertainty/parametric_bootstrap.ipynb
              - pages/diagnosis/budget/state.ipynb
              - pages/diagnosis/data_checks/outlier_groups.ipynb
              - pages/diagnosis/budget/rotations.ipynb
              - pages/diagnosis/false_alarms.ipynb
          - section: Plots and reports
            contents:
              - pages/report/plots/matrices.ipynb
              - pages/report/plots/bloch.ipynb
              - pages/report/plots/fit_quality.ipynb
              - pages/report/summary.ipynb
              - pages/report/text.ipynb
              - pages/report/html.ipynb
              - pages/report/plots/photon_counter.ipynb
              - pages/report/details.ipynb
              - pages/report/write_report.ipynb
              - pages/report/gallery.ipynb
              - pages/report/number_format.ipynb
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
              - pages/support/warnings_and_limits.ipynb
              - pages/support/threads.ipynb
              - pages/support/signals.ipynb
              - pages/support/spectrum.ipynb
              - pages/support/options.ipynb
