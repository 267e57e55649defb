//! Tables as people and programs save them.

use crate::support::{Folder, Outcome};

fn read(contents: impl AsRef<[u8]>, options: &str) -> Outcome {
    let folder = Folder::new();
    folder.write("a.csv", contents).run(&format!(
        r#"let data = read_table("a.csv", #{{ {options} }});
        let names = data.columns;
        print(names.map(|name| [name] + data.column(name)));"#
    ))
}

#[test]
fn every_dialect_gives_the_same_table() {
    let plain = "T,λ\n-20,0.5\n1200,1234.75\n";
    let utf16 = |mark: &str| -> Vec<u8> {
        format!("{mark}{}", plain.replace(',', "\t"))
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect()
    };
    let texts = [
        plain,
        "T,λ\n-,-\n-20,0.5\n1200,1234.75\n",
        "Test 12\nT, λ\n-20, 0.5\n1200, 1234.75\n",
        "\u{feff}T;λ\r\n-20;0,5\r\n1200;1234,75\r\n",
        "Steel, batch 12\n\nT;λ;\n[K];[W/m K];\n;;\n−20;0,5;\n\n1 200;1.234,75;\n",
        "Measured in 2024,\n,\n\"T\", \"λ\"\r-20 , 5E-1\r\"1'200\",\"1,234.75\"",
        "sep=|\nT|λ\n-20|.5\n# a remark, with 2 cells\n+1200|1.23475D+03\n",
        "# by NumPy\n# T λ\n  -2.0e+01   5.0e-01 \n1.2e+03\t1234.75\n",
        ",,\n,T,λ\n,-20,\"0,5\"\n,1200,\"1234,75\"\n",
    ];
    for file in texts.map(Vec::from).into_iter().chain([utf16("\u{feff}"), utf16("")]) {
        let outcome = read(&file, "");
        let expected = [r#"[["T", -20, 1200], ["λ", 0.5, 1234.75]]"#];
        assert_eq!((outcome.lines(), &*outcome.stderr), (expected.to_vec(), ""), "{file:?}");
    }
}

#[test]
fn a_full_row_with_a_hash_is_kept_or_noted() {
    let outcome = read("specimen,T\n#1,20\n#2,100\nref,200\n", "");
    assert_eq!(outcome.lines(), [r##"[["specimen", "#1", "#2", "ref"], ["T", 20, 100, 200]]"##]);
    let outcome = read("t,T\n#1,20\n2,100\n#3,5\n", "");
    outcome.says("line 2 has the cells of a row, but is skipped").says("1 more");
    assert_eq!(outcome.lines(), [r#"[["t", 2], ["T", 100]]"#]);
}

#[test]
fn texts_and_gaps_are_kept() {
    let outcome = read(b"name,\xb0C\n\"a, b\",n/a\n#2,5\n'=c,\nNA,7\n", "");
    assert_eq!(
        outcome.lines(),
        [r##"[["name", "a, b", "#2", "=c", "NA"], ["°C", (), 5, (), 7]]"##]
    );
}

#[test]
fn what_is_ambiguous_names_its_line_and_an_option_settles_it() {
    for (file, message, option, table) in [
        (
            "a;b\n1;1,250\n",
            "line 2: `1,250` may have",
            r#"decimal: ",""#,
            r#"[["a", 1], ["b", 1.25]]"#,
        ),
        (
            "a;b\n\n1;1.250\n",
            "line 3: `1.250` may have",
            r#"decimal: ",""#,
            r#"[["a", 1], ["b", 1250]]"#,
        ),
        (
            "by,me\na,b\n1,2\n",
            "line 1 and line 2 could each",
            "header: 2",
            r#"[["a", 1], ["b", 2]]"#,
        ),
        (
            "a,b\n1,2\n3,4 m\n",
            "line 3: `4 m` in the column `b`",
            r#"text: "b""#,
            r#"[["a", 1, 3], ["b", "2", "4 m"]]"#,
        ),
        ("a,b\nK,m\n1,2\n", "line 1 and line 2 could each", "header: 1", r#"[["a", 1], ["b", 2]]"#),
        ("a\n1,5\n2,5\n", "names 1 of 2 columns", r#"separator: ";""#, r#"[["a", 1.5, 2.5]]"#),
    ] {
        read(file, "").fails_with(message);
        assert_eq!(read(file, option).lines(), [table]);
    }
}

#[test]
fn faults_name_their_lines() {
    for (file, message) in [
        ("a;b\n1;1.5\n2;2,5\n", "`1.5` in line 2 has a decimal point, and `2,5` in line 3"),
        ("a,b\n1,2\n3,4\n5,6,5\n", "line 4 has 3 cells, and line 1 has 2"),
        ("a,b\n1,2\n3\n", "line 3 has 1 cell"),
        ("a,b\n1,2x\n3,4\n5,6\n", "line 2: `2x` in the column `b` is not a number"),
        ("a,b\n1,\"x\n2,y\n", "line 2: a quotation mark is not closed"),
        ("a,a\n1,2\n", "two columns are named `a`"),
        ("PK\x03\x04", "save the sheet as CSV"),
        ("\n\n", "holds no table"),
    ] {
        read(file, "").fails_with(message);
    }
}

#[test]
fn a_likely_reading_has_a_note() {
    let outcome = read("1.250\t2\n", "");
    outcome.says("has no header").says("`1.250` in line 1 is read as 1.25");
    assert_eq!(outcome.lines(), [r#"[["1", 1.25], ["2", 2]]"#]);
}

#[test]
fn lookup_refuses_what_is_no_function() {
    let folder = Folder::new();
    folder.write("a.csv", "a,b,c,d\n1,1,x,1\n2,1,y,\n1.5,2,z,\n");
    let look =
        |from, to| folder.run(&format!(r#"lookup(read_table("a.csv"), "{from}", "{to}", 1);"#));
    look("a", "b").fails_with("goes from 2 to 1.5 in row 3");
    look("b", "a").fails_with("goes from 1 to 1 in row 2");
    look("a", "c").fails_with("row 1 of the column `c` holds \"x\"");
    look("a", "d").fails_with("has 1 value");
}
