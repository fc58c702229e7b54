\echo Use "ALTER EXTENSION seacow_postgis UPDATE" to load this file. \quit
