"""GMM-HMMs: their structure, scoring and training."""
