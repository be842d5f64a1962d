update tool_invocations set input_tokens = ?, output_tokens = ?, cost = ? where rowid = ?
