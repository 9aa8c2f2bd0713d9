"""The paper's two evolutionary methods. `method` is their host side, and `generation` their kernel."""
