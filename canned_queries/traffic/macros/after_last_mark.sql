-- The number after the last char(1) in a text. Trimming every other character finds that mark.
iif(instr($1, char(1)), cast(substr($1, 1 + length(rtrim($1, replace($1, char(1), '')))) as integer), null)
