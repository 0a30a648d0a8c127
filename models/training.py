"""Seeded training of small torch models."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np
import torch

Network = TypeVar("Network", bound=torch.nn.Module)


@contextmanager
def repeatable(seed: int = 0) -> Iterator[None]:
    """Seed torch and hold it to one thread, so that results do not depend on the machine's cores."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            yield
    finally:
        torch.set_num_threads(threads)


def descend(
    optimiser: torch.optim.Optimizer,
    loss_of: Callable[[torch.Tensor], torch.Tensor],
    batches: Iterable[torch.Tensor],
    steps: int,
) -> None:
    """Take one step per batch of row numbers, lowering the learning rate linearly to zero."""
    group = optimiser.param_groups[0]
    peak = group["lr"]
    for step, rows in zip(range(steps), batches, strict=False):
        group["lr"] = peak * min(1 - step / steps, (step + 1) / (0.02 * steps))
        optimiser.zero_grad()
        loss = loss_of(rows)
        if loss.requires_grad:  # a batch may hold no wake at all
            loss.backward()
            optimiser.step()


def shuffled_batches(rows: int, size: int) -> Iterator[torch.Tensor]:
    """Batches of row numbers, epoch after epoch without end."""
    while True:
        yield from torch.randperm(rows).split(size)


def weights_of(network: torch.nn.Module) -> np.ndarray:
    return torch.nn.utils.parameters_to_vector(network.parameters()).detach().numpy()


def with_weights(network: Network, weights: np.ndarray) -> Network:
    torch.nn.utils.vector_to_parameters(torch.tensor(weights), network.parameters())
    return network
