"""One dynamic partition set per kind of folder."""

from collections.abc import Sequence

import dagster as dg

from assets.step import Kind, Scope

PARTITIONS = {kind: dg.DynamicPartitionsDefinition(name=f"{kind}s") for kind in Kind}


def sync_partitions(instance: dg.DagsterInstance, folders: Sequence[Scope]) -> None:
    """Makes Dagster's partitions the workspace's folders."""
    for kind in Kind:
        partition_set = f"{kind}s"
        known = set(instance.get_dynamic_partitions(partition_set))
        names = {folder.name for folder in folders if folder.kind is kind}
        if names - known:
            instance.add_dynamic_partitions(partition_set, sorted(names - known))
        for name in known - names:
            instance.delete_dynamic_partition(partition_set, name)
