"""Training the neural acoustic model, with JAX. Using one needs only the runtime."""
