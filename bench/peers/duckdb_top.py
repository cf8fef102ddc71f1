"""Each day's top 10 in a folder of segments, by DuckDB on one thread. Arguments: FOLDER and one of the JOBS."""
import json
import sys

import duckdb

COLUMNS = {f"c{number}": "VARCHAR" for number in range(1, 28)}


def mentions(column):
    return f"list_transform(string_split({column}, ';'), lambda entry: split_part(entry, ',', 1))"


# A job's list of topics in a row, and the rows that pass.
JOBS = {
    "articles": (f"list_distinct({mentions('c24')})", "true"),
    "mentions": (mentions("c24"), "true"),
    "themes": (f"list_distinct({mentions('c9')})", "true"),
    "envPersons": (f"list_distinct({mentions('c13')})", "starts_with(c9, 'ENV_') OR contains(c9, ';ENV_')"),
}
TOPICS, FILTER = JOBS[sys.argv[2]]
QUERY = f"""
    WITH entries AS (
        SELECT c2[:8] AS day, unnest({TOPICS}) AS topic
        FROM read_csv($files, columns = $columns, delim = '\t', quote = '', escape = '',
                      header = false, auto_detect = false, strict_mode = false)
        WHERE {FILTER}
    ), counts AS (
        SELECT day, topic, count(*) AS count FROM entries GROUP BY ALL
    )
    SELECT day, max_by(struct_pack(topic, count), count, 10) FROM counts GROUP BY day
"""
SETTINGS = {
    "threads": 1,
    "preserve_insertion_order": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}

days = duckdb.connect(config=SETTINGS).execute(QUERY, {"files": f"{sys.argv[1]}/*", "columns": COLUMNS}).fetchall()
print(json.dumps({"version": duckdb.__version__, "days": dict(days)}))
