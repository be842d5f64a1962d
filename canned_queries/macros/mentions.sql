-- Does the text $1 have every word of :q? For text with no index; `instr` rules most rows out.
:q != '' and instr(lower($1), search_stem(:q)) and search_matches(cast($1 as blob), :q)
