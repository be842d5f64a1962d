update evaluation_runs set progress_current = :done, progress_total = :total where id = :run_id
