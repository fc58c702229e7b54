\echo Use "ALTER EXTENSION seacow UPDATE" to load this file. \quit
