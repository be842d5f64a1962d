-- title: Moods

select mood, count(*) as notes from notes group by mood
