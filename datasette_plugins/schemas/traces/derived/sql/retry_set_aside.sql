insert or ignore into _tracebook_stale_traces
select substr(input, 7) from _tracebook_unread where kind = 'uncounted trace';
