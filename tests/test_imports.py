import networkx as nx


def test_no_modules_import_each_other(package):
    package("grimp")
    import grimp

    found = grimp.build_graph("eda_floorplan", cache_dir=None)
    graph = nx.DiGraph(
        (module, other)
        for module in found.modules
        for other in found.find_modules_directly_imported_by(module)
    )
    assert [ring for ring in nx.strongly_connected_components(graph) if len(ring) > 1] == []
