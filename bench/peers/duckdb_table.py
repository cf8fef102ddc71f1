"""Each day's top 10 in an article table, by DuckDB on one thread. Arguments: FOLDER themes|envPersons."""
import json
import sys

import duckdb

COLUMN, FILTER = {
    "themes": ("themes", "true"),
    "envPersons": ("persons", "starts_with(themes, 'ENV_') OR contains(themes, ';ENV_')"),
}[sys.argv[2]]
QUERY = f"""
    WITH entries AS (
        SELECT day, unnest(list_distinct(string_split({COLUMN}, ';'))) AS topic
        FROM read_parquet($files, hive_partitioning = true) WHERE {COLUMN} != '' AND ({FILTER})
    ), counts AS (
        SELECT day, topic, count(*) AS count FROM entries GROUP BY ALL
    )
    SELECT replace(day::VARCHAR, '-', ''), max_by(struct_pack(topic, count), count, 10) FROM counts GROUP BY day
"""
SETTINGS = {
    "threads": 1,
    "preserve_insertion_order": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}

days = duckdb.connect(config=SETTINGS).execute(QUERY, {"files": f"{sys.argv[1]}/*/*.parquet"}).fetchall()
print(json.dumps({"version": duckdb.__version__, "days": dict(days)}))
