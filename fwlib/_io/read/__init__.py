"""From the files that people have to a checked web, in four stages.

1. Open (`opening`, with `decoding` and `workbooks`): a path becomes a `Folder` of texts or
   worksheets.
2. Cells (`cells`): each part of it becomes a `Sheet` of numbered rows.
3. Typed tables (`tables`): a sheet and a `Schema` (`schemas`) give a `Table` (`records`). On the
   way, `headers` and `units` tell what each column is, `rows` sets totals and the like aside, and
   `long_tables` turns seasons into columns. `settings` and `scor` read what is no such table.
4. Checked web (`webs`, `flows`, `communities`, and the modules that they call on): names are
   matched, and faults placed.

Opening files and reading tables work for any tables, and never import from the last stage. Every
stage uses `findings` (problems, warnings and limits) and `values` (what one cell means).

Whatever holds something is either used or reported. `opening` accounts for the files and sheets,
and `unread` for the rows and columns. `remarks` checks that their words do not contradict the way
the numbers are read. `Findings.telling` passes all that on to a reader's caller.
"""
