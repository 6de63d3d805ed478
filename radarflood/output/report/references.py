"""The works that reports cite. docs/references.md says which of them we have read."""

REFERENCES = {
    "chikamori": "近森秀高・永井明博・増田直也. レーダー雨量に基づく確率洪水比流量曲線の推定.",
    "creager": "Creager, W. P., Justin, J. D. and Hinds, J. (1945). Engineering for Dams. Wiley.",
    "cunnane": "Cunnane, C. (1978). Unbiased plotting positions: a review. Journal of Hydrology.",
    "etoh": "Etoh, T., Murota, A. and Nakanishi, M. (1987). SQRT-exponential type distribution.",
    "francou": "Francou, J. and Rodier, J. (1967).",
    "freund": "Freund, J. E. (1961).",
    "fujita": "藤田・星.",
    "hashino doi": "端野道夫・土井正吉.",
    "hosking": "Hosking, J. R. M. and Wallis, J. R. (1997). Regional Frequency Analysis.",
    "kadoya fukushima": "角屋睦・福島晟 (1976). 中小河川の洪水到達時間. 京都大学防災研究所年報.",
    "kadoya nagai": "角屋睦・永井明博 (1979). 洪水比流量曲線へのアプローチ.",
    "sogawa": "寒川典昭・児玉晃広. 信頼度の異なる流域平均雨量の頻度分析手法.",
    "takasao": "高棹琢馬・宝馨・清水章 (1986). 京都大学防災研究所年報.",
    "tanaka": "田中雄作 (1972). 治水計画における降雨波形の処理について.",
    "thiessen": "Thiessen, A. H. (1911). Precipitation averages for large areas.",
    "wang": "Wang, Q. J. (1997). LH moments for statistical analysis of extreme events.",
    "wright": "Wright, D. B., Yu, G. and England, J. F. (2020).",
}
