insert into temp.hook_log_lines values (?, 1)
on conflict do update set copies = copies + 1
returning copies
