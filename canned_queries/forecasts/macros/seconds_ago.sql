-- The seconds from the time $1 to the column `moment`.
round((julianday(moment) - julianday($1)) * 86400, 3)
