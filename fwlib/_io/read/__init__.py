"""From the files that people have to a checked web, in four stages. `webs._read` runs them.

1. Open (`decoding`, `opening`): a path becomes a `Folder` of files' texts, or of worksheets.
2. Cells (`cells`): each part of it becomes a `Sheet` of numbered rows.
3. Typed tables (`units`, `tables`, `settings`, `scor`): a sheet and a `Schema` give a `Table`.
4. Checked web (`diets`, `flows`, `webs`, `communities`): names are matched, and faults placed.

The first three stages work for any tables. A module imports only from those named before it,
and from `findings` (problems, warnings and limits) and `values` (what one cell means).
"""
