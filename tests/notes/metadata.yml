databases:
  notes:
    description: Short notes.
    tables:
      notes:
        description: One row a note.
        facets: [author, mood]
        sort_desc: written_at
        columns: {tokens: The note's length.}
        links: {author: authors.name}
      authors:
        description: One row an author.
        derived_from: [notes]
