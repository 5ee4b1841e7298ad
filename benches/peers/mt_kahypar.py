"""Usage: mt_kahypar.py GRAPH PARTS LARGEST. Prints each node's part, from Mt-KaHyPar's default preset."""

import os
import sys

import mtkahypar


def main(path: str, parts: int, largest: int) -> None:
    partitioner = mtkahypar.initialize(os.cpu_count() or 1)
    context = partitioner.context_from_preset(mtkahypar.PresetType.DEFAULT)
    context.set_partitioning_parameters(parts, 0.0, mtkahypar.Objective.CUT)
    context.set_individual_target_block_weights([largest] * parts)
    context.logging = False
    mtkahypar.set_seed(1)
    graph = partitioner.graph_from_file(path, context, mtkahypar.FileFormat.METIS)
    partition = graph.partition(context)
    print(*(partition.block_id(node) for node in range(graph.num_nodes())), sep="\n")


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
