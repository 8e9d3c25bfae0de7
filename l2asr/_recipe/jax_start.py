"""Starts JAX in the one way that gives the same sums on every machine."""

import os
from types import ModuleType

from l2asr._errors import UserError


def start_jax() -> ModuleType:
    """JAX on the processor, with two threads on any machine, so that its sums are the same on all."""
    os.environ |= {"JAX_PLATFORMS": "cpu", "NPROC": "2", "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false"}
    try:
        import jax
        import optax  # noqa: F401
    except ImportError:
        raise UserError("training a network needs JAX and optax. Run `pip install jax==0.10.2 optax==0.2.9`.") from None
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    return jax
