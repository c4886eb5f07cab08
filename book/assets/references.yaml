# The works that a page can cite as @key, in CSL's YAML.
references:
  - id: barbera2024
    type: article-journal
    issued: 2024
    title: "Boosting projective methods for quantum process and detector tomography"
    author:
      - {given: J., family: Barberà-Rodríguez}
      - {given: L., family: Zambrano}
      - {given: A., family: Acín}
      - {given: D., family: Farina}
    URL: https://arxiv.org/abs/2406.11646
  - id: smolin2012
    type: article-journal
    issued: 2012
    title: "Efficient method for computing the maximum-likelihood quantum state from measurements with additive Gaussian noise"
    author:
      - {given: J. A., family: Smolin}
      - {given: J. M., family: Gambetta}
      - {given: G., family: Smith}
    container-title: Phys. Rev. Lett.
    volume: 108
    page: "070502"
  - id: xiao2022
    type: article-journal
    issued: 2022
    title: "A two-stage solution to quantum process tomography"
    author:
      - {given: S., family: Xiao}
      - {given: Y., family: Wang}
      - {given: D., family: Dong}
      - {given: J., family: Zhang}
    container-title: IEEE Conference on Decision and Control
  - id: wang2021
    type: article-journal
    issued: 2021
    title: "Two-stage estimation for quantum detector tomography: error analysis, numerical and experimental results"
    author:
      - {given: Y., family: Wang}
      - {given: S., family: Yokoyama}
      - {given: D., family: Dong}
      - {given: I. R., family: Petersen}
      - {given: E. H., family: Huntington}
      - {given: H., family: Yonezawa}
    URL: https://arxiv.org/abs/1905.05323
  - id: boyle1986
    type: article-journal
    issued: 1986
    title: "A method for finding projections onto the intersection of convex sets in Hilbert spaces"
    author:
      - {given: J. P., family: Boyle}
      - {given: R. L., family: Dykstra}
    container-title: Lecture Notes in Statistics
    volume: 37
    page: "28"
  - id: birgin2005
    type: article-journal
    issued: 2005
    title: "Robust stopping criteria for Dykstra's algorithm"
    author:
      - {given: E. G., family: Birgin}
      - {given: M., family: Raydan}
    container-title: SIAM J. Sci. Comput.
    volume: 26
    page: "1405"
  - id: surawy2022
    type: article-journal
    issued: 2022
    title: "Projected least-squares quantum process tomography"
    author:
      - {given: T., family: Surawy-Stepney}
      - {given: J., family: Kahn}
      - {given: R., family: Kueng}
      - {given: M., family: Guţă}
    container-title: Quantum
    volume: 6
    page: "844"
  - id: qi2006
    type: article-journal
    issued: 2006
    title: "A quadratically convergent Newton method for computing the nearest correlation matrix"
    author:
      - {given: H., family: Qi}
      - {given: D., family: Sun}
    container-title: SIAM J. Matrix Anal. Appl.
    volume: 28
    page: "360"
  - id: zhou2006
    type: article-journal
    issued: 2006
    title: "Self-consistent-field calculations using Chebyshev-filtered subspace iteration"
    author:
      - {given: Y., family: Zhou}
      - {given: Y., family: Saad}
      - {given: M. L., family: Tiago}
      - {given: J. R., family: Chelikowsky}
    container-title: J. Comput. Phys.
    volume: 219
    page: "172"
  - id: jezek2003
    type: article-journal
    issued: 2003
    title: "Quantum inference of states and processes"
    author:
      - {given: M., family: Ježek}
      - {given: J., family: Fiurášek}
      - {given: Z., family: Hradil}
    container-title: Phys. Rev. A
    volume: 68
    page: "012305"
  - id: butucea2015
    type: article-journal
    issued: 2015
    title: "Spectral thresholding quantum tomography for low rank states"
    author:
      - {given: C., family: Butucea}
      - {given: M., family: Guţă}
      - {given: T., family: Kypraios}
    URL: https://arxiv.org/abs/1504.08295
  - id: bun2016
    type: article-journal
    issued: 2016
    title: "Rotational invariant estimator for general noisy matrices"
    author:
      - {given: J., family: Bun}
      - {given: R., family: Allez}
      - {given: J.-P., family: Bouchaud}
      - {given: M., family: Potters}
    URL: https://arxiv.org/abs/1502.06736
  - id: blumekohout2022
    type: article-journal
    issued: 2022
    title: "A taxonomy of small Markovian errors"
    author:
      - {given: R., family: Blume-Kohout}
      - {given: M. P., family: da Silva}
      - {given: E., family: Nielsen}
      - {given: T., family: Proctor}
      - {given: K., family: Rudinger}
      - {given: M., family: Sarovar}
      - {given: K., family: Young}
    URL: https://arxiv.org/abs/2103.01928
  - id: blumekohout2024
    type: article-journal
    issued: 2024
    title: "Easy better quantum process tomography"
    author:
      - {given: R., family: Blume-Kohout}
      - {given: K., family: Rudinger}
      - {given: T., family: Proctor}
    URL: https://arxiv.org/abs/2412.16293
  - id: lundeen2009
    type: article-journal
    issued: 2009
    title: "Tomography of quantum detectors"
    author:
      - {given: J. S., family: Lundeen}
      - {given: A., family: Feito}
      - {given: H., family: Coldenstrodt-Ronge}
      - {given: K. L., family: Pregnell}
      - {given: C., family: Silberhorn}
      - {given: T. C., family: Ralph}
      - {given: J., family: Eisert}
      - {given: M. B., family: Plenio}
      - {given: I. A., family: Walmsley}
    container-title: Nature Physics
    volume: 5
    page: "27"
  - id: james2001
    type: article-journal
    issued: 2001
    title: "Measurement of qubits"
    author:
      - {given: D. F. V., family: James}
      - {given: P. G., family: Kwiat}
      - {given: W. J., family: Munro}
      - {given: A. G., family: White}
    container-title: Phys. Rev. A
    volume: 64
    page: "052312"
  - id: nielsen2021
    type: article-journal
    issued: 2021
    title: "Gate set tomography"
    author:
      - {given: E., family: Nielsen}
      - {given: J. K., family: Gamble}
      - {given: K., family: Rudinger}
      - {given: T., family: Scholten}
      - {given: K., family: Young}
      - {given: R., family: Blume-Kohout}
    container-title: Quantum
    volume: 5
    page: "557"
