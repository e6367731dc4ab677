"""The model behind sheets: rhythm priors, and the network that parts a pianist's hands."""
