"""Flows and heads: the laws, the state rule, Newton and Hardy Cross."""
