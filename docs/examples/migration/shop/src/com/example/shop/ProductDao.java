package com.example.shop;

import java.util.List;

public interface ProductDao {
    List<Product> findByName(String name);

    void delete(int id);
}
