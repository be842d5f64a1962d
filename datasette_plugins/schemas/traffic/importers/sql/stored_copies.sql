select id, coalesce(completeness, -1), timestamp from flows where id = ? or reply_key = ?
