from importlib.util import module_from_spec, spec_from_file_location

from optdesign._jit.cache import helpers_digest


def test_a_change_to_a_helpers_file_changes_the_cache_folder(tmp_path):
    def digest(version, factor):
        path = tmp_path / f"helper_{version}.py"
        path.write_text(f"from optdesign._jit.compiling import inlined\nhelper = inlined(lambda x: {factor} * x)\n")
        spec = spec_from_file_location(path.stem, path)
        module = module_from_spec(spec)
        spec.loader.exec_module(module)
        return helpers_digest(eval("lambda x: helper(x)", {"helper": module.helper}))

    assert digest("a", 2) == digest("b", 2) != digest("c", 3)
