# Writes the files beside it from articles.gkg.csv, which is generated. Needs pandas, pyarrow and the duckdb module:
#   python write.py pandas; python write.py duckdb
import os, sys

os.chdir(os.path.dirname(os.path.abspath(__file__)))
HEADER = """GKGRECORDID DATE SourceCollectionIdentifier SourceCommonName DocumentIdentifier Counts V2Counts Themes V2Themes
Locations V2Locations Persons V2Persons Organizations V2Organizations V2Tone Dates GCAM SharingImage RelatedImages
SocialImageEmbeds SocialVideoEmbeds Quotations AllNames Amounts TranslationInfo Extras""".split()
READ = [HEADER[at] for at in (1, 3, 8, 10, 12, 14, 23, 26)]

if sys.argv[1] == "duckdb":
    import duckdb

    rows = duckdb.read_csv("articles.gkg.csv", sep="\t", quotechar="", header=False, names=HEADER).select(*READ)
    duckdb.sql("copy rows to 'duckdb-zstd.parquet' (compression zstd)")
    duckdb.sql("copy rows to 'duckdb.jsonl'")
    duckdb.sql("copy rows to 'duckdb.jsonl.zst' (format json, compression zstd)")
    duckdb.sql("""copy (select * replace (strptime(DATE::text, '%Y%m%d%H%M%S') as DATE, string_split(AllNames, ';') as AllNames)
                  from rows) to 'duckdb-v2-lists.parquet' (parquet_version v2)""")
else:
    import pandas as pd

    rows = pd.read_csv("articles.gkg.csv", sep="\t", quoting=3, names=HEADER)[READ]
    lean = dict(index=False, store_schema=False, write_statistics=False)
    rows.to_parquet("pandas-snappy.parquet", **lean)
    rows.to_parquet("pandas-lz4.parquet", compression="lz4", **lean)
    rows["DATE"] = pd.to_datetime(rows["DATE"].astype(str))
    rows.to_json("pandas.jsonl", orient="records", lines=True, date_format="epoch")
    rows.to_parquet("pandas-gzip-groups.parquet", compression="gzip", row_group_size=2, data_page_version="2.0", write_page_checksum=True, **lean)

    def entries(column, entry):
        return rows[column].map(lambda cell: [entry(text) for text in cell.split(";") if text], na_action="ignore")

    record = lambda field: lambda text: {field: text.rpartition(",")[0], "charOffset": int(text.rpartition(",")[2])}
    pd.DataFrame({
        "publishDate": rows["DATE"],
        "sourceCommonName": rows["SourceCommonName"],
        "enhancedThemes": entries("V2Themes", record("theme")),
        "enhancedLocations": entries("V2Locations", lambda text: {"location": {"countryCode": text.split("#")[2]}}),
        "enhancedPersons": entries("V2Persons", record("person")),
        "enhancedOrganisations": entries("V2Organizations", lambda text: text.rpartition(",")[0]),
        "allNames": entries("AllNames", record("name")),
        "extrasXML": rows["Extras"],
    }).to_parquet("pandas-records-int96.parquet", flavor="spark", **lean)
