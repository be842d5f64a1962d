-- title: Tasks, in any file
-- description: >-
--   The rows of tasks_view, or the one named. Where a file defines that view itself, the view
--   adds up every task to show one, and this does not.

select * from {{tasks_view}}
order by id, source
