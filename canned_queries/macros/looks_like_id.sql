-- Could :q be part of an id, and not a word that happens to be in one?
(length(trim(:q)) >= 6 and :q glob '*[0-9]*')
