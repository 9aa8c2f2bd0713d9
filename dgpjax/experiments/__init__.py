"""The paper's experiments and our benchmarks: searches in, tables of numbers out."""
