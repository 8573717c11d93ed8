"""Learn every edge and weight: of bipartite graphs by coin weighing, and of any graph through those."""
