# The order of the book. Each key is an entry of the top bar, with a sidebar of its own.
# `folder/*` stands for the notebooks of that folder that this sidebar does not name, with a section
# for each folder inside it, and each page after those that it imports.
# So a new notebook needs a line here only to be put somewhere else.
Course:
  - The problem:
      - course/what_is_tomography
      - tutorials/unphysical
  - The nearest physical matrix:
      - projection/constraints
      - projection/cba
      - projection/dykstra
      - projection/dual
      - projection/certificate
      - projection/newton
  - Estimates and error bars:
      - estimation/shrinkage
      - estimation/mle/full_rank
      - uncertainty/measured
  - In the laboratory:
      - course/real_laboratory
      - course/diagnosis
      - course/planning
      - course/repeated_gates
      - course/*
  - To look up:
      - course/notation
      - course/traps

How to:
  - Start:
      - tutorials/first_fit
      - tutorials/spreadsheet
      - tutorials/qutip_and_qiskit
      - tutorials/which_estimator
  - Gates:
      - tutorials/two_qubit_gate
      - tutorials/circuit_to_diagnosis
      - tutorials/certify_a_gate
      - tutorials/t1_t2_zz
      - tutorials/lossy_gate
  - States and detectors:
      - tutorials/photon_pair
      - tutorials/detector
      - tutorials/mid_circuit
      - tutorials/photon_counter
  - Many experiments:
      - tutorials/month_of_a_gate
      - tutorials/characterise_a_chip
  - Further:
      - tutorials/*

Paper:
  - reproduction/results
  - reproduction/geometry
  - reproduction/*

Reference:
  - methods
  - reference/conventions
  - reference/file_formats
  - reference/command_line
  - reference/limits
  - reference/*
  - reference/references
  - contributing
  - "*"

API:
  - reference/api
  - reference/api/*

# A menu, with a sidebar for each folder of the package. A folder not named here joins at the end.
Source:
  Fitting: [tomography/api, tomography/fit, tomography/*]
  Reading data: [data/counts, data/read_counts, data/labels, data/*]
  The model of an experiment: [model/*]
  Estimators: [estimation/estimator, estimation/linear_inversion, estimation/*]
  Projections: [projection/api, projection/methods, projection/*]
  Uncertainty: [uncertainty/*]
  Diagnosis: [diagnosis/diagnose, diagnosis/*]
  Planning and simulation: [planning/plan_experiment, planning/*]
  Reports and plots: [report/write_report, report/*]
  Quantum objects: [quantum/*]
  The command line: [cli/entry, cli/*]
  Rerunning the paper: [paper/*]
  Support: [support/*]
