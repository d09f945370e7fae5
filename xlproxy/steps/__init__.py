"""One file a step: checked inputs in, tables and chart descriptions out. No step touches a cell."""
