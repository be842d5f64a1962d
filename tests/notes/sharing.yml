trees:
  author: [notes.author]
tables:
  notes:
    key: [id]
    prefer: [copy.written_at]
    dated_by: written_at
    publish: [id, mood]
