"""Graphs on the nodes 0 … n − 1: planarity, choice of contacts, completion to a triangulation."""
