"""From the files that people have to a checked web, in four stages.

1. Open (`opening`, with `decoding` and `workbooks`): a path becomes a `Folder` of texts or
   worksheets.
2. Cells (`cells`): each part of it becomes a `Sheet` of numbered rows.
3. Typed tables (`tables`): a sheet and a `Schema` (`schemas`) give a `Table` (`records`). On the
   way, `headers` and `units` tell what each column is, `rows` sets totals and the like aside, and
   `long_tables` turns seasons into columns. What is no such table is read by `settings`, with
   `entries`, or by `scor`.
4. Checked web: names are matched, and faults placed. The public readers are in
   - `webs`, which calls on `diet_webs`, `diets`, `matrices` and `species`;
   - `flows`, which has `flow_tables` or `flow_scor` fill a `flow_draft`;
   - `communities`, which calls on `yearly`.

Opening files and reading tables work for any tables, and never import from the last stage. Every
stage uses `findings` (problems, warnings and limits) and `values` (what one cell means).

Whatever holds something is either used or reported. `opening` accounts for the files and sheets,
and `unread` for the rows and columns. `remarks` checks that their words do not contradict the way
the numbers are read. `Findings.telling` passes all that on to a reader's caller.
"""
